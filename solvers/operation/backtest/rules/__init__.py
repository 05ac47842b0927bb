"""The usual ways of running a site with no forecast, which planning has to beat."""
