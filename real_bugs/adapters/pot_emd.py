import ot
from serving import GaveUp, serve


def solve(cost, source, target):
    plan, log = ot.emd(source / source.sum(), target / target.sum(), cost, log=True)
    if log["warning"]:
        raise GaveUp(log["warning"])
    return {"plan": plan}


serve(solve)
