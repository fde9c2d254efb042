"""Sphinx extension: where the book is published, and the buttons that need to know."""

import os
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util.typing import ExtensionMetadata

GITHUB = "https://github.com/"
COLAB = "https://colab.research.google.com"
#: Colab opens notebooks from GitHub, and cannot read MyST. The workflow puts the downloads here.
COLAB_BRANCH = "colab-notebooks"


def site_address(config: Config) -> str | None:
    """The published site's address, ending in a slash: as given, or else on GitHub Pages."""
    if config.html_baseurl:
        return config.html_baseurl.rstrip("/") + "/"
    if repository := config.html_theme_options.get("repository_url"):
        owner, name = repository.removeprefix(GITHUB).split("/")
        host = f"{owner.lower()}.github.io"
        return f"https://{host}/" if name.lower() == host else f"https://{host}/{name}/"
    return None


def _switch_on_buttons(app: Sphinx, config: Config) -> None:
    """Show the launch and source buttons once the repository has an address."""
    options = config.html_theme_options
    url = options.get("repository_url")
    if not url and (in_workflow := os.environ.get("GITHUB_REPOSITORY")):
        url = GITHUB + in_workflow
    if not url:
        return
    url = url.rstrip("/").removesuffix(".git")
    if not url.startswith(GITHUB) or url.count("/") != 4:
        raise ConfigError(
            f"repository.url in _config.yml is {url!r}. "
            f"Leave it empty, or give it as {GITHUB}OWNER/NAME."
        )
    options.update(
        repository_url=url,
        use_repository_button=True,
        use_source_button=True,
        use_issues_button=True,
    )
    options["launch_buttons"].update(
        binderhub_url="https://mybinder.org", colab_url=COLAB, notebook_interface="jupyterlab"
    )


def _send_colab_to_its_branch(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    for group in context.get("header_buttons", []):
        for button in group.get("buttons", []):
            if button.get("url", "").startswith(COLAB):
                repository = app.config.html_theme_options["repository_url"].removeprefix(GITHUB)
                button["url"] = f"{COLAB}/github/{repository}/blob/{COLAB_BRANCH}/{page}.ipynb"


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension."""
    app.connect("config-inited", _switch_on_buttons)
    app.connect("html-page-context", _send_colab_to_its_branch, priority=600)  # after the theme
    return {"parallel_read_safe": True, "parallel_write_safe": True}
