problem:
  name: Workshop
  units: {power: kW, currency: EUR}
  timezone: Europe/Berlin
  start: 2026-06-01T00:00:00+02:00
  end: 2026-07-01T00:00:00+02:00
  demand:
    history: {file: meter.csv, column: Consumption (kWh)}
  grid:
    import_price: {default: 0.26, bands: [{from: "22:00", to: "06:00", value: 0.17}]}
    demand_charges: [{price: 14, period: month}]
