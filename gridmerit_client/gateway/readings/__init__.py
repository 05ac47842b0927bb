"""The way of a reading: from the devices, to means on disk, to the service."""
