"""A document as one HTML file that asks for nothing else."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from smg_verify.pages.document import Document, one_line, spans


def to_html(document: Document) -> str:
    environment = Environment(
        loader=PackageLoader("smg_verify.pages", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        kind=lambda part: type(part).__name__,
        spans=spans,
        one_line=one_line,
        base64=lambda data: b64encode(data).decode(),
    )
    return environment.get_template("page.html.jinja").render(document=document)
