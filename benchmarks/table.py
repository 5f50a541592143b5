"""The rows that the benchmarks print, as Markdown."""


def heading(*columns):
    print("\n| " + " | ".join(columns) + " |\n" + "|---" * len(columns) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def speed(ours, theirs):
    return f"{ours / theirs:.2f}× its time" if ours > theirs / 2 else f"{theirs / ours:,.1f}× faster"


def milliseconds(seconds):
    return f"{1e3 * seconds:,.1f} ms"
