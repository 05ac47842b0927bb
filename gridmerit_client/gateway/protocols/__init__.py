"""The field protocols. Another one needs a `DeviceConfig`, its `Device`, and a line in `PROTOCOLS`."""

from gridmerit_client.gateway.protocols.device import DeviceConfig
from gridmerit_client.gateway.protocols.modbus_config import ModbusConfig
from gridmerit_client.gateway.protocols.mqtt_config import MqttConfig

PROTOCOLS: dict[str, type[DeviceConfig]] = {"modbus": ModbusConfig, "mqtt": MqttConfig}
