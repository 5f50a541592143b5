"""The releases under test, and the environment of each."""

import subprocess
import sys
import venv
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

HERE = Path(__file__).parent
ENVIRONMENTS = HERE.parent / ".venv" / "real-bugs"


class Role(Enum):
    FAULTY = "faulty"  # It has a publicly reported bug.
    FIXED = "fixed"  # A later release, without that bug.
    OTHER = "other"  # We knew of no bug when we chose it.


@dataclass(frozen=True)
class Release:
    package: str
    version: str
    role: Role
    problem: str
    adapter: str
    also_needs: tuple[str, ...] = ()

    @property
    def name(self):
        return f"{self.package}-{self.version}"

    @property
    def problem_file(self):
        return HERE / "problems" / f"{self.problem}.py"

    @property
    def python(self):
        return ENVIRONMENTS / self.name / "bin" / "python"

    @property
    def command(self):
        return [self.python, HERE / "adapters" / f"{self.adapter}.py"]

    def install(self):
        """Make the release's environment, unless it already has these requirements."""
        folder = ENVIRONMENTS / self.name
        requirements = [f"{self.package}=={self.version}", "numpy", *self.also_needs]
        listing = "\n".join(requirements)
        stamp = folder / "installed.txt"
        if stamp.exists() and stamp.read_text() == listing:
            return
        print(f"Installing {self.name}", file=sys.stderr)
        venv.create(folder, clear=True, symlinks=True)
        pip = [sys.executable, "-m", "pip", "--python", self.python]
        subprocess.run([*pip, "install", "--quiet", "--no-compile", *requirements], check=True)
        stamp.write_text(listing)


RELEASES = [
    Release("scipy", "1.15.3", Role.FAULTY, "nonnegative_least_squares", "scipy_nnls"),
    Release("quantecon", "0.7.1", Role.FAULTY, "linear_program", "quantecon_simplex"),
    Release("quadprog", "0.1.14", Role.FAULTY, "quadratic_program", "quadprog_qp"),
    Release("pyportfolioopt", "1.6.0", Role.FAULTY, "sharpe_ratio", "pypfopt_cla", also_needs=("packaging",)),
    Release("tensorly", "0.7.0", Role.FAULTY, "simplex_projection", "tensorly_simplex"),
    Release("scipy", "1.17.1", Role.FIXED, "nonnegative_least_squares", "scipy_nnls"),
    Release("quantecon", "0.11.4", Role.FIXED, "linear_program", "quantecon_simplex"),
    Release("tensorly", "0.10.0", Role.FIXED, "simplex_projection", "tensorly_simplex"),
    Release("daqp", "0.11.0", Role.OTHER, "quadratic_program", "daqp_qp"),
    Release("piqp", "0.7.0", Role.OTHER, "quadratic_program", "piqp_qp"),
    Release("cvxopt", "1.3.3", Role.OTHER, "linear_program", "cvxopt_lp"),
    Release("pot", "0.9.7.post1", Role.OTHER, "transport", "pot_emd"),
    Release("scikit-learn", "1.9.1", Role.OTHER, "lasso", "sklearn_lasso"),
]
