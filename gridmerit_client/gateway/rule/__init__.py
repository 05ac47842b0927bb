"""From a plan and the meters to setpoints. Nothing here waits, or reads a clock or a device."""
