"""Compare each search that skips prices with a plain one, on many markets.

python -m tools.shortcuts [MARKETS] [SEED]
"""

import sys
from collections import Counter

from tests.models.shortcuts import failures

if __name__ == "__main__":
    failed = failures(*map(int, sys.argv[1:]))
    print(*failed, f"Failures: {dict(Counter(name for name, _, _ in failed))}", sep="\n")
    sys.exit(bool(failed))
