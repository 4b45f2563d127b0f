"""Run the demo with an installed shadowkit, in a folder that holds only the sample town."""

import json
import re
import subprocess
import sys
import urllib.request
from pathlib import Path
from urllib.parse import urljoin

import shadowkit

COMMAND = str(Path(sys.executable).with_name("shadowkit"))


def run(*arguments: str) -> str:
    return subprocess.run([COMMAND, *arguments], check=True, stdout=subprocess.PIPE).stdout.decode()


package = Path(shadowkit.__file__).parent
assert package.is_relative_to(sys.prefix), f"{package} is not the installed package"
assert (package / "py.typed").exists()
assert all(getattr(shadowkit, name) for name in shadowkit.__all__)  # listed in __init__.pyi
demo = ("height", "town.tif", "--shadow", "town_picks.csv")
rows = json.loads(run(*demo, "--json", "--plot", "demo.png"))
assert rows
assert all(abs(row["height_m"] - float(row["true_height_m"])) < 0.1 for row in rows)
assert Path("demo.png").stat().st_size > 10_000
rows = json.loads(run("buildings", "town.tif", "--footprints", "town_footprints.geojson", "--json"))
assert sum(abs(row["estimate_m"] - row["true_height_m"]) < 1 for row in rows) >= 18
print(f"The installed package measured {len(rows)} sample buildings.")

with subprocess.Popen(
    [COMMAND, "view", "town.tif", "--no-browser"], stdout=subprocess.PIPE
) as view:
    try:
        assert view.stdout is not None
        address = view.stdout.readline().decode().strip()
        local = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = local.open(address).read().decode()
        assets = re.findall(r'(?:src|href)="([\w.]+\?token=[^"]+)"', page)
        assert len(assets) > 5
        assert all(local.open(urljoin(address, asset)).read() for asset in assets)
        assert local.open(address.replace("/?", "/tiles/0/0/0.png?")).read().startswith(b"\x89PNG")
    finally:
        view.terminate()
print("The installed viewer served its page, its assets and a tile.")
