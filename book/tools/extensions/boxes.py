"""Sphinx extension: plainer boxes than sphinx-proof and sphinx-exercise make by themselves."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.typing import ExtensionMetadata
from sphinx_exercise.nodes import exercise_enumerable_node
from sphinx_proof.directive import ProofDirective


class Proof(ProofDirective):  # type: ignore[misc]
    """A proof in a titled box.

    sphinx-proof pastes "Proof." on to the first line, which breaks a list or a formula there.
    """

    def run(self) -> list[nodes.Node]:
        box = nodes.admonition(classes=["proof", *self.options.get("class", [])])
        box += nodes.title(text="Proof")
        self.state.nested_parse(self.content, self.content_offset, box)
        return [box]


def _merge_folded_proofs(app: Sphinx, doctree: nodes.document) -> None:
    """Let a proof inside a dropdown use the dropdown's box and title."""
    for box in list(doctree.findall(nodes.admonition)):
        if "proof" in box["classes"] and "dropdown" in box.parent["classes"]:
            box.parent["classes"].append("proof")
            box.replace_self([nodes.container("", *box.children[1:])])


class ExerciseTitles(SphinxPostTransform):
    """Take the brackets from round an exercise's title, which ends in brackets of its own."""

    default_priority = 25  # just after sphinx-exercise has put them there

    def run(self, **kwargs: Any) -> None:
        for exercise in self.document.findall(exercise_enumerable_node):
            title = exercise[0]
            if " (" in title.children:
                title[title.children.index(" (")] = nodes.Text(" · ")
                title.pop()


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register the extension."""
    app.setup_extension("sphinx_proof")
    app.add_directive_to_domain("prf", "proof", Proof, override=True)
    app.connect("doctree-read", _merge_folded_proofs)
    app.add_post_transform(ExerciseTitles)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
