# A village with no grid: two diesel engines, PV and a battery
#
# Change the numbers to your own, then run: gridmerit solve island.yaml
# Power is in kW and energy in kWh. Every rate is per hour, whatever the step.

baseline: true                        # also work out the same day with no discharging, to show the saving

problem:
  name: Island village
  units: {power: kW, currency: EUR, emission: kg}    # labels only: nothing is converted
  start: "2027-06-15T00:00:00+00:00"  # when the plan begins, with its UTC offset
  timezone: Atlantic/Azores           # times are shown in this zone
  step_minutes: 60

  # The expected load in each step. The length of this list sets the length of the plan.
  demand: [78, 70, 66, 64, 66, 76, 104, 136, 148, 150, 154, 160,
           166, 158, 150, 148, 158, 184, 222, 252, 244, 198, 140, 98]
  reserve: 30                         # spare power to keep ready, in case a cloud passes or the load jumps

  generators:
    - name: big engine
      p_min: 60                       # it runs between these two outputs, or is off
      p_max: 200
      consumption:                    # from the datasheet: [output, litres an hour]
        points: [[60, 20.5], [100, 29.5], [150, 41.5], [200, 55]]
        unit: l
        price: 1.45                   # per litre
        emissions: {co2: 2.68}        # kg per litre
      commitment:                     # without this, the engine would have to run all day
        initial_hours: -2             # it has been off for 2 hours
        min_up_hours: 2               # once started, it runs at least this long
        start_cost: 9                 # the fuel and wear of one start

    - name: small engine
      p_min: 30
      p_max: 100
      consumption:
        points: [[30, 11], [50, 15.5], [75, 21.5], [100, 28.5]]
        unit: l
        price: 1.45
        emissions: {co2: 2.68}
      commitment:
        initial_hours: 3              # it has been running for 3 hours
        min_up_hours: 1
        start_cost: 5

  renewables:
    - name: pv
      forecast: [0, 0, 0, 0, 0, 0, 4, 28, 78, 140, 196, 238,
                 262, 268, 256, 226, 180, 122, 62, 18, 2, 0, 0, 0]
      curtailable: true               # the inverter may give less than the forecast

  storage:
    - name: battery
      capacity: 400
      charge_limit: 120
      discharge_limit: 120
      charge_efficiency: 0.95         # shares are written from 0 to 1
      discharge_efficiency: 0.95
      soc_initial: 0.35               # its state of charge now; it aims to end the day with as much
      soc_min: 0.15                   # never emptier than this
      cycle_cost: 0.04                # wear, per kWh discharged
      reserve_hours: 0.5              # it counts as reserve if it could keep that up for half an hour
