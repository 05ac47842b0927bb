"""A named program as an MPS file, by HiGHS's own writer."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import highspy
import numpy as np

from solvers.core.arrays import Floats
from solvers.errors import Unwritable
from solvers.methods.backends.matrix import Matrix
from solvers.methods.backends.scaling import compressed

#: HiGHS would otherwise drop the small coefficients, and refuse the large ones, of a site in W or in GW.
_OPTIONS: dict[str, bool | float] = {
    "output_flag": False,
    "small_matrix_value": 1e-12,
    "large_matrix_value": np.inf,
}
_READ_AS_ZERO = 1e-9  # by HiGHS with its default options


@dataclass(frozen=True)
class NamedProgram:
    """Minimise  constant + cost . x + squares . x²  within the matrix."""

    matrix: Matrix
    cost: Floats
    squares: Floats
    constant: float
    column_names: list[str]
    row_names: list[str]

    def has_tiny_coefficients(self) -> bool:
        """Whether a reader would drop one that matters: any square, or a millionth of what a row sums."""
        m = self.matrix
        effect = np.abs(m.value) * np.where(np.isinf(m.high), m.scale, np.maximum(-m.low, m.high))[m.column]
        dropped = m.row_sums(effect * (np.abs(m.value) <= _READ_AS_ZERO))
        tiny_squares = (self.squares > 0) & (2 * self.squares <= _READ_AS_ZERO)
        return bool(tiny_squares.any() or (dropped > 1e-6 * m.row_sums(effect)).any())


def write(program: NamedProgram, path: Path) -> None:
    """Raises `Unwritable`, and `OSError`."""
    highs = highspy.Highs()
    for name, setting in _OPTIONS.items():
        _check(highs.setOptionValue(name, setting), f"take its option {name}")
    _check(highs.passModel(_linear_part(program)), "load the model, which has a number far out of scale")
    if program.squares.any():
        _check(highs.passHessian(_hessian(program.squares)), "load the model's quadratic costs")
    # HiGHS takes the format from the name's ending, and does not say why a file could not be written.
    with TemporaryDirectory() as folder:
        draft = Path(folder, "model.mps")
        _check(highs.writeModel(str(draft)), "write the model")
        with draft.open("rb") as text, path.open("wb") as file:
            shutil.copyfileobj(text, file)


def _check(status: highspy.HighsStatus, task: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise Unwritable(f"HiGHS could not {task}.")


def _linear_part(program: NamedProgram) -> highspy.HighsLp:
    m, lp = program.matrix, highspy.HighsLp()
    lp.model_name_ = "gridmerit"
    lp.num_row_, lp.num_col_ = shape = len(m.row_low), len(m.low)
    lp.row_names_, lp.col_names_ = program.row_names, program.column_names
    lp.col_cost_, lp.offset_ = program.cost, program.constant
    lp.col_lower_, lp.col_upper_ = m.low, m.high
    lp.row_lower_, lp.row_upper_ = m.row_low, m.row_high
    starts, rows, values = compressed(m.row, m.column, m.value, shape)
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
        starts.tolist(),
        rows.tolist(),
        values.tolist(),
    )
    if m.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[whole] for whole in m.integer.tolist()]
    return lp


def _hessian(squares: Floats) -> highspy.HighsHessian:
    hessian, used = highspy.HighsHessian(), np.flatnonzero(squares)
    hessian.dim_, hessian.format_ = len(squares), highspy.HessianFormat.kTriangular
    hessian.start_ = np.searchsorted(used, np.arange(len(squares) + 1)).tolist()
    hessian.index_, hessian.value_ = used.tolist(), (2 * squares[used]).tolist()
    return hessian
