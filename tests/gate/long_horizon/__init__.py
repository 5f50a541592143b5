"""Problems of a day or a week, with thirty solvers that are each wrong in one hour, home or price."""

from tests.gate.long_horizon import battery_week, community, dispatch_week, fleet, heat_pumps, network

PROBLEMS = {
    module.__name__.rpartition(".")[2]: module
    for module in (battery_week, community, dispatch_week, fleet, heat_pumps, network)
}
WRONG = {
    f"{name}.{solve.__name__}": (module.problem, module.cases, solve)
    for name, module in PROBLEMS.items()
    for solve in module.WRONG
}
