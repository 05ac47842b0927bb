- name: 12 kWh
  investment: 1600
  patch:
    - {op: replace, path: /problem/storage/0/capacity, value: 12}
- name: 16 kWh, 6 kW
  investment: 3500
  patch:
    - {op: replace, path: /problem/storage/0/capacity, value: 16}
    - {op: replace, path: /problem/storage/0/charge_limit, value: 6}
    - {op: replace, path: /problem/storage/0/discharge_limit, value: 6}
- name: No battery
  patch:
    - {op: remove, path: /problem/storage/0}
