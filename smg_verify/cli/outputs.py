"""What each option writes, and so the only files that it may replace.

When a format changes, its pattern must go on matching what earlier releases wrote.
"""

from pathlib import Path

from smg_verify.files.kinds import FileKind, csv_kind, page_kind, text_kind
from smg_verify.files.output import Output
from smg_verify.files.saved import HEADING

_PERIOD_HEADING = (
    "period,status,p_out,p_back,q_out,q_back,satisfaction,lower,upper,lambda,"
    "volume,manager_gain,total_gain,jain_index,wasted,max_gain,shortfall(,alpha)?(,unit)?(,waste)?(,lacks)?"
)
BILL_HEADING = "id,role,demand_kwh,supply_kwh,bill_without_trade,bill_with_trade,saving"
_PROOF_START = r'\{("period":"[^\n]*?",)?"format":1,"kind":"[\w-]+","market":\{'

PERIOD_TABLE = csv_kind("a table as `solve` or `price` saved it", _PERIOD_HEADING, text_columns=2)
CLEAN_TABLE = csv_kind("a table as `read` saved it", HEADING, text_columns=2)
BILLS = csv_kind("a table of bills as `solve` or `price` saved it", BILL_HEADING, text_columns=2)
PROOFS = text_kind(
    "a proof file from `solve` or `price`",
    start=f"(?={_PROOF_START})",
    record=rf'{_PROOF_START}.*,"witness":.*\}}\n',
)
GATE_PAGE = page_kind("a page from `gate`", "smg-verify gate")
# A file into which another tool's results were merged has a second suite.
GATE_JUNIT = text_kind(
    "a JUnit file from `gate`",
    start=r'<\?xml [^>]*>\s*<testsuites[^>]*>\s*<testsuite name="smg-verify gate: ',
    record=r"[^<]+|<(?!testsuite\b)",
)


def output(path: Path | None, kind: FileKind, option: str) -> Output | None:
    """The output of an option, if it was given."""
    return None if path is None else Output(path, kind, option)
