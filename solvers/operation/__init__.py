"""Running a site over time: re-plans, and the backtest."""
