"""Starts the installed demo, and fetches the SPAD's page with every script and style sheet that it names."""

import re
import subprocess
import sys
from pathlib import Path
from time import monotonic
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

fetch = build_opener(ProxyHandler({})).open
began = monotonic()
command = [Path(sys.executable).with_name("railtwin"), "demo", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as demo:
    try:
        link = next(line.split()[-1] for line in demo.stdout if line.startswith("The SPAD"))
        page = fetch(link, timeout=60).read().decode()
        print(f"The demo was serving after {monotonic() - began:.1f} s.")
        assets = re.findall(r'(?:src|href)="(/[^"]+)"', page)
        assert any("/assets/" in asset for asset in assets), "the page names none of our assets"
        for asset in assets:
            assert fetch(urljoin(link, asset), timeout=60).read(), f"{asset} is empty"
    finally:
        demo.terminate()
