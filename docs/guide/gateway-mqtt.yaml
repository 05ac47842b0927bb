# A gateway for a house whose devices are all on an MQTT broker. The site is in kW, and the devices in W.
site: house
power_unit: kW

service:
  url: https://dispatch.plant.example
  key_env: HOUSE_KEY

stale_seconds: 30                 # these devices publish every 10 s

sums:
  demand: {grid: 1, pv: 1, battery: 1, car: -1}

devices:
  broker:
    protocol: mqtt
    host: broker.plant.example
    tls: true                     # or {ca: ca.crt, certificate: gateway.crt, key: gateway.key}
    username: gateway
    password_env: MQTT_PASSWORD
    discovery: homeassistant      # announces its sensors to Home Assistant

    read:
      grid: {topic: meter/state, field: total.power, scale: 0.001}
      pv: {topic: solar/power, scale: 0.001, if_missing: 0}           # the inverter sleeps at night
      battery: {topic: battery/state, field: power, scale: 0.001, sign: -1}
      battery soc: {topic: battery/state, field: percent, scale: 0.01, stale_seconds: 300}
      car: {topic: wallbox/power, scale: 0.001}

    # If the gateway dies, the broker sends each topic its safe value.
    write:
      battery: {topic: battery/set, field: power, scale: 0.001, sign: -1, decimals: 0, min: -5, max: 5, safe: 0}
      car: {topic: wallbox/set, scale: 0.001, decimals: 0, min: 0, max: 11, safe: 4.2}
      # 1 while a plan is followed. At 0, the battery goes back to its own rule.
      remote: {setpoint: gateway active, topic: battery/remote, type: bool, safe: false}
