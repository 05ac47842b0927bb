"""From positions to the values that they aim at, and from repaired values back."""

from solvers.core.arrays import Floats
from solvers.core.jit import entry
from solvers.methods.metaheuristics.kernels.tables import Genes


@entry
def decode(genes: Genes, x: Floats, value: Floats) -> None:
    """x is (genes of all lanes, N), and is first clipped to the range from 0 to 1."""
    steps, columns, size = value.shape
    for d in range(len(x)):
        for n in range(size):
            x[d, n] = min(x[d, n], 1.0) if x[d, n] > 0 else 0.0
    for t in range(steps):
        for c in range(columns):
            gene, pivot, base = x[genes.gene[t, c]], genes.pivot[t, c], genes.base[t, c]
            down, up = genes.down[t, c], genes.up[t, c]
            for n in range(size):
                value[t, c, n] = base + (gene[n] - pivot) * (up if gene[n] > pivot else down)


@entry
def encode(genes: Genes, x: Floats, value: Floats) -> None:
    steps, columns, size = value.shape
    for t in range(steps):
        for c in range(columns):
            gene, floor, scale = x[genes.gene[t, c]], genes.floor[t, c], genes.scale[t, c]
            for n in range(size if scale else 0):
                gene[n] = (value[t, c, n] - floor) * scale if value[t, c, n] > floor else 0.0
