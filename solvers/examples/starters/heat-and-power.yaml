# A hospital with a gas engine, a boiler, a heat pump and a hot water tank
#
# Change the numbers to your own, then run: gridmerit solve heat-and-power.yaml
# Electricity and heat are both in kW, and energy in kWh. Every rate is per hour, whatever the step.

baseline: true                        # also work out the same day with the tank unused, to show the saving

problem:
  name: Hospital, a winter day
  units: {power: kW, currency: EUR, emission: kg}    # labels only: nothing is converted
  start: "2027-02-09T00:00:00+01:00"  # when the plan begins, with its UTC offset
  timezone: Europe/Copenhagen         # times are shown in this zone
  step_minutes: 60

  # A bus is a place where supply must equal demand. This is the main one: assets are on it unless they name another.
  bus: electricity
  demand: [310, 300, 295, 295, 305, 350, 450, 560, 620, 640, 640, 630,
           620, 610, 590, 570, 550, 530, 500, 460, 420, 380, 345, 320]

  buses:
    - name: heat
      demand: [560, 560, 570, 590, 680, 860, 1020, 1040, 920, 780, 680, 600,
               540, 510, 510, 540, 620, 720, 780, 760, 700, 640, 590, 570]
      spill: true                     # heat that is not needed can go to the coolers

  grid:
    # Per kWh, one for each step.
    import_price: [0.11, 0.10, 0.095, 0.095, 0.10, 0.12, 0.19, 0.26, 0.28, 0.24, 0.21, 0.19,
                   0.18, 0.18, 0.19, 0.22, 0.27, 0.33, 0.32, 0.27, 0.21, 0.16, 0.13, 0.115]
    export_price: 0.07                # leave this out if you may not export
    import_limit: 900                 # the size of the connection
    emissions: {co2: 0.15}            # kg per kWh imported

  generators:
    - name: gas engine
      p_min: 300                      # its electrical output lies between these, or it is off
      p_max: 600
      consumption:                    # from the datasheet: [electrical output, kWh of gas an hour]
        points: [[300, 810], [450, 1140], [600, 1470]]
        unit: kWh of gas
        price: 0.075                  # per kWh of gas
        emissions: {co2: 0.2}         # kg per kWh of gas
      byproduct: {bus: heat, constant: 100, linear: 1.0}    # while it runs: 100 kW of heat, and 1 more for each kW
      commitment:                     # without this, the engine would have to run all day
        initial_hours: -3             # it has been off for 3 hours
        min_up_hours: 3               # once started, it runs at least this long
        start_cost: 25

    - name: boiler
      bus: heat
      p_min: 0
      p_max: 1200
      consumption:
        points: [[0, 0], [1200, 1300]]
        unit: kWh of gas
        price: 0.075
        emissions: {co2: 0.2}

  converters:                         # each takes power from one bus and gives it to another
    - name: heat pump
      from: electricity
      to: heat
      p_max: 200                      # the most electricity that it takes
      efficiency: 2.9                 # kW of heat for each kW of electricity

  storage:
    - name: tank
      bus: heat
      capacity: 2500
      charge_limit: 600
      discharge_limit: 600
      soc_initial: 0.3                # how full it is now, from 0 to 1; it aims to end the day with as much
      self_discharge: 0.005           # the share of its heat that it loses each hour
