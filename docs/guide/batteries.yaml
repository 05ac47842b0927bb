- name: 20 kWh
  investment: 9000
  patch:
    - op: add
      path: /problem/storage
      value:
        - &battery {name: battery, capacity: 20, charge_limit: 10, discharge_limit: 10, soc_initial: 0.5,
                    charge_efficiency: 0.95, discharge_efficiency: 0.95}
- name: 50 kWh
  investment: 18000
  patch:
    - op: add
      path: /problem/storage
      value: [{<<: *battery, capacity: 50, charge_limit: 25, discharge_limit: 25}]
- name: 100 kWh
  investment: 33000
  patch:
    - op: add
      path: /problem/storage
      value: [{<<: *battery, capacity: 100, charge_limit: 50, discharge_limit: 50}]
