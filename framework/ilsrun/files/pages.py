"""HTML pages with charts that work offline."""

from pathlib import Path
from typing import Any

from ilsrun.files.vega import call_vl_convert
from ilsrun.support.lazy import require


def render_page(template: Path, **values: Any) -> str:
    """Fill a Jinja template, escaping every value. `vega` holds the script that draws charts."""
    jinja2 = require("jinja2", extra="report", purpose="An HTML page")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    vega = call_vl_convert("javascript_bundle").replace("</script", "<\\/script")
    page = environment.from_string(template.read_text(encoding="utf-8")).render(vega=vega, **values)
    return str(page)
