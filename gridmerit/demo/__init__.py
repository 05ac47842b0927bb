"""`gridmerit demo`: a service, a simulated plant on Modbus TCP, and the gateway between them."""
