# A gateway for the simulated plant of `gridmerit demo --port 8000 --modbus-port 5020 --no-gateway`.
# docs/gateway.md describes each field.
site: workshop
power_unit: kW                    # of the site's request, and of every value below

service:
  url: http://127.0.0.1:8000
  # key_file: workshop.key        # the site's own key; by default GRIDMERIT_API_KEY

cycle_seconds: 1                  # how often it reads, applies the rule and writes
stale_seconds: 10                 # an older reading is not used
period_seconds: 60                # powers are posted as means over such periods

# The plant has no meter for its demand. Subtract a flexible load with a factor of -1.
sums:
  demand: {grid: 1, pv: 1, battery: 1}

devices:
  plc:
    protocol: modbus
    host: 127.0.0.1
    port: 5020
    unit: 1
    heartbeat: {address: 102}     # counts up in every cycle, for the plant's watchdog

    # By channel. The site's value is sign x (the register's x scale + offset).
    read:
      grid: {table: input, address: 0, type: int32, scale: 0.001}     # in W, import positive
      pv: {table: input, address: 2, type: uint32, scale: 0.001}
      # This inverter counts charging as positive, and sends the low word first.
      battery: {table: input, address: 4, type: float32, word_order: little, sign: -1}
      battery soc: {table: input, address: 6, type: uint16, scale: 0.0001}

    # By setpoint. Nothing outside min and max is written, and `safe` is written when there is no plan to follow.
    write:
      battery: {address: 100, type: int16, scale: 0.01, sign: -1, min: -25, max: 25, safe: 0}
      pv: {address: 101, type: uint16, scale: 0.01, min: 0, max: 40, safe: 40}      # a limit on its output
