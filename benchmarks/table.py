"""The rows that the benchmarks print, as Markdown."""


def heading(*columns):
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def verdict(met):
    return "" if met is None else "met" if met else "**missed**"


def milliseconds(seconds):
    return f"{1e3 * seconds:,.1f} ms"
