"""Print the tables of docs/performance.md, as Markdown. Run it on an idle machine."""

import platform
import sys
from pathlib import Path

from benchmarks import against_peers, against_plain, lemmas, long_work, own_problem, proofs, reading

meters = Path(sys.argv[1]) if sys.argv[1:] else None
long_work.main(meters)
against_peers.main()
against_plain.main()
proofs.main()
own_problem.main()
lemmas.main()
reading.main(meters)
print(f"\nPython {platform.python_version()} on {platform.system()} {platform.machine()}.")
