"""The gateway between a site's devices and a service. It needs the client's extra `gateway`."""
