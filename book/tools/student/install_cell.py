# This cell installs the book's library, unless you have it already.
def install_library(wheel: str, sites: list[str]) -> None:
    import subprocess
    import sys
    from importlib import invalidate_caches, metadata, util
    from pathlib import Path

    def is_ready() -> bool:
        invalidate_caches()
        return all(map(util.find_spec, ["mcml_core", "altair", "networkx", "vl_convert"]))

    if is_ready():
        return
    beside = [path.as_uri() for path in sorted(Path.cwd().glob("mcml_core-*.whl"), reverse=True)]
    requests = [f"mcml-core[chapters] @ {url}" for url in beside + [site + wheel for site in sites]]
    if any(metadata.distributions(name="mcml-core")):  # keep it, and add what the chapters import
        requests = ["mcml-core[chapters]"]
    for request in requests:
        print(f"Installing {request}, which may take a few minutes.", flush=True)
        command = [sys.executable, "-m", "pip", "install", "--quiet", "--retries=2", request]
        pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if pip.returncode == 0:
            if not is_ready():
                raise ImportError("The library is installed: restart the kernel to use it.")
            print("Done.")
            return
        print(*pip.stderr.splitlines()[-3:], sep="\n")
    raise ImportError(
        "The book's library is missing: get pack.zip from the book's front page, put its .whl "
        "file beside this notebook, and run this cell again while you are online."
    )


install_library(
    wheel="",
    sites=[],
)
