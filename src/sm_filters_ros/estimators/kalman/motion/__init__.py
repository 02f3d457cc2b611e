"""How the plant moves. `base` is the interface, each other module is one model, and `choice` picks one."""
