"""How a site becomes the kernel's tables: its columns, each round's limits, and its genes."""
