"""The releases under test, and the environment of each."""

import shutil
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

HERE = Path(__file__).parent
ENVIRONMENTS = HERE.parent / ".venv" / "real-bugs"


class Role(Enum):
    FAULTY = "faulty"  # It has a publicly reported bug.
    CURRENT = "current"  # It gives a wrong answer of which we found no public report.
    FIXED = "fixed"  # A later release, without that bug.
    OTHER = "other"  # We knew of no bug when we chose it.


@dataclass(frozen=True)
class Release:
    """A current release has a `function`, whose smallest known failure is in inputs/."""

    package: str
    version: str
    role: Role
    problem: str
    adapter: str
    also_needs: tuple[str, ...] = ()
    function: str = ""
    least_python: tuple[int, int] = (3, 11)

    @property
    def name(self):
        return "-".join(filter(None, [self.package, self.version, self.function]))

    @property
    def folder(self):
        return ENVIRONMENTS / f"{self.package}-{self.version}"

    @property
    def known_input(self):
        return HERE / "inputs" / f"{self.function}.jsonl"

    @property
    def problem_file(self):
        return HERE / "problems" / f"{self.problem}.py"

    @property
    def python(self):
        return self.folder / "bin" / "python"

    @property
    def command(self):
        return [self.python, HERE / "adapters" / f"{self.adapter}.py", self.function]

    def install(self):
        """Make the release's environment, unless it already has these requirements."""
        requirements = [f"{self.package}=={self.version}", "numpy", *self.also_needs]
        listing = "\n".join(requirements)
        stamp = self.folder / "installed.txt"
        if stamp.exists() and stamp.read_text() == listing:
            return
        print(f"Installing {self.name}", file=sys.stderr)
        subprocess.run(
            [self.base_python(), "-m", "venv", "--clear", "--without-pip", self.folder], check=True
        )
        pip = [sys.executable, "-m", "pip", "--python", self.python]
        subprocess.run([*pip, "install", "--quiet", "--no-compile", *requirements], check=True)
        stamp.write_text(listing)

    def base_python(self):
        if sys.version_info >= self.least_python:
            return sys.executable
        name = "python{}.{}".format(*self.least_python)
        return shutil.which(name) or sys.exit(
            f"{self.name} needs {name}. Install it, or name other releases."
        )


def current(package, version, function, problem, adapter, **more):
    return Release(package, version, Role.CURRENT, problem, adapter, function=function, **more)


RELEASES = [
    Release("scipy", "1.15.3", Role.FAULTY, "nonnegative_least_squares", "scipy_nnls"),
    Release("quantecon", "0.7.1", Role.FAULTY, "linear_program", "quantecon_simplex"),
    Release("quadprog", "0.1.14", Role.FAULTY, "quadratic_program", "quadprog_qp"),
    Release("pyportfolioopt", "1.6.0", Role.FAULTY, "sharpe_ratio", "pypfopt_cla", also_needs=("packaging",)),
    Release("tensorly", "0.7.0", Role.FAULTY, "simplex_projection", "tensorly_simplex"),
    current("scipy", "1.17.1", "linprog", "general_linear_program", "scipy_linprog"),
    current("highspy", "1.16.1", "highs", "general_quadratic_program", "highspy_qp"),
    current("proxsuite", "0.8.0", "proxqp", "general_quadratic_program", "proxsuite_qp"),
    current("networkx", "3.7", "capacity_scaling", "least_cost_flow", "networkx_flow", least_python=(3, 12)),
    current("networkx", "3.7", "network_simplex", "least_cost_flow", "networkx_flow", least_python=(3, 12)),
    Release("scipy", "1.17.1", Role.FIXED, "nonnegative_least_squares", "scipy_nnls"),
    Release("quantecon", "0.11.4", Role.FIXED, "linear_program", "quantecon_simplex"),
    Release("tensorly", "0.10.0", Role.FIXED, "simplex_projection", "tensorly_simplex"),
    Release("daqp", "0.11.0", Role.OTHER, "quadratic_program", "daqp_qp"),
    Release("piqp", "0.7.0", Role.OTHER, "quadratic_program", "piqp_qp"),
    Release("cvxopt", "1.3.3", Role.OTHER, "linear_program", "cvxopt_lp"),
    Release("pot", "0.9.7.post1", Role.OTHER, "transport", "pot_emd"),
    Release("scikit-learn", "1.9.1", Role.OTHER, "lasso", "sklearn_lasso"),
]
