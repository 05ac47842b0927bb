"""A result's parts and views: schedules, states, messages, setpoints, tables, actions and CSV."""
