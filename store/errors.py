"""The ways in which a database can fail its users."""


class Unavailable(Exception):
    """The database is down, full, locked or read-only. Trying again later may work."""


class Full(Unavailable):
    """SQLite could not write, as when its disk or a quota is full."""


class Unusable(Exception):
    """The database will not work until the operator changes something."""
