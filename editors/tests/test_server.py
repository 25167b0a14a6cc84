"""`madpkg lsp` through pytest-lsp, which checks each message against the protocol and against
what real editors say that they can do. MADPKG names the program."""

import asyncio
import os
import shutil
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pytest
import pytest_asyncio
from lsprotocol import types
from pygls.workspace import PositionCodec, TextDocument
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

REPOSITORY = Path(__file__).resolve().parents[2]
MADPKG = os.environ.get("MADPKG", str(REPOSITORY / "target/debug/madpkg"))
PATIENCE = 30

pytestmark = pytest.mark.asyncio


@dataclass
class Buffer:
    """An open document. The client's own code turns its columns into offsets."""

    client: LanguageClient
    document: TextDocument

    @property
    def identifier(self) -> types.TextDocumentIdentifier:
        return types.TextDocumentIdentifier(self.document.uri)

    def at(self, marked: str) -> types.Position:
        """The place of the `‸` in a piece of the text."""
        text, codec = self.document.source, self.document.position_codec
        lines = text[: text.index(marked.replace("‸", "")) + marked.index("‸")].split("\n")
        return types.Position(len(lines) - 1, codec.client_num_units(lines[-1]))

    def edit(self, edits: Sequence[types.TextEdit]) -> None:
        changes = [types.TextDocumentContentChangePartial(e.range, e.new_text) for e in edits[::-1]]
        for change in changes:
            self.document.apply_change(change)
        self.document.version = (self.document.version or 0) + 1
        name = types.VersionedTextDocumentIdentifier(self.document.version, self.document.uri)
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(name, changes))

    def replace(self, old: str, new: str) -> None:
        self.edit([types.TextEdit(types.Range(self.at(f"‸{old}"), self.at(f"{old}‸")), new)])

    def apply(self, edit: types.WorkspaceEdit | None) -> None:
        assert edit is not None and edit.changes is not None
        self.edit(edit.changes[self.document.uri])

    async def diagnostics(self, *codes: str) -> Sequence[types.Diagnostic]:
        """Waits until there are exactly these."""
        async with asyncio.timeout(PATIENCE):
            while True:
                found = self.client.diagnostics.get(self.document.uri)
                if found is not None and tuple(each.code for each in found) == codes:
                    return found
                await asyncio.sleep(0.005)

    async def fix(self, diagnostic: types.Diagnostic) -> str:
        context = types.CodeActionContext([diagnostic])
        request = types.CodeActionParams(self.identifier, diagnostic.range, context)
        action, *_ = await self.client.text_document_code_action_async(request) or []
        assert isinstance(action, types.CodeAction)
        self.apply(action.edit)
        return action.title


@dataclass
class Editor:
    client: LanguageClient
    folder: Path
    encoding: str

    def open(self, name: str, language: str, text: str | None = None) -> Buffer:
        path = self.folder / name
        text = path.read_text(encoding="utf-8") if text is None else text
        item = types.TextDocumentItem(path.as_uri(), language, 1, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        codec = PositionCodec(self.encoding)
        return Buffer(self.client, TextDocument(item.uri, text, 1, position_codec=codec))


@pytest_asyncio.fixture(params=["visual-studio-code", "neovim"])
async def editor(request: pytest.FixtureRequest, tmp_path: Path) -> AsyncIterator[Editor]:
    """A server in a copy of the examples, with a cache of its own."""
    shutil.copytree(REPOSITORY / "examples", tmp_path, dirs_exist_ok=True)
    environment = {**os.environ, "MADPKG_HOME": str(tmp_path / "home")}
    client = await ClientServerConfig([MADPKG, "lsp"], server_env=environment).start()

    @client.feature(types.CLIENT_REGISTER_CAPABILITY)
    def accept(_: types.RegistrationParams) -> None:
        """Editors watch files for the server."""

    abilities = client_capabilities(request.param)
    session = await client.initialize_session(types.InitializeParams(abilities))
    yield Editor(client, tmp_path, session.capabilities.position_encoding or "utf-16")
    await client.shutdown_session()
    await client.stop()


async def test_a_typing_error_is_found_and_mended(editor: Editor) -> None:
    buffer = editor.open("monkey/src/main.mad", "mad")
    await buffer.diagnostics()
    buffer.replace("Elevation(Box)", "/* 🐒 猿 */ Elevaton(Box)")
    (error,) = await buffer.diagnostics("unknown-name")
    assert error.range.start == buffer.at("‸Elevaton")
    assert await buffer.fix(error) == "Change to `Elevation`"
    await buffer.diagnostics()
    assert "/* 🐒 猿 */ Elevation(Box)" in buffer.document.source


async def test_a_missing_law_is_added(editor: Editor) -> None:
    text = "module LAMP;\n  fluents On(1..2): simple;\n"
    buffer = editor.open("lamp.mad", "mad", text)
    *_, warning = await buffer.diagnostics("no-transitions", "unused", "nothing-keeps")
    assert await buffer.fix(warning) == "Add `inertial On(n);`"
    await buffer.diagnostics()


async def test_other_languages_have_diagnostics(editor: Editor) -> None:
    ccalc = editor.open("ccalc/commute.cp", "ccalc")
    await ccalc.diagnostics()
    ccalc.replace("causes", "causes nope &")
    await ccalc.diagnostics("unknown-name")
    domain = "(define (domain d) (:predicates (lit)) (:action a :effect (lid)))"
    await editor.open("domain.pddl", "pddl", domain).diagnostics("unknown-name")


async def test_completion_offers_what_can_be_renamed(editor: Editor) -> None:
    buffer = editor.open("monkey/src/main.mad", "mad")
    buffer.replace("is Walk(p);", "is Walk(p); Lo")
    request = types.CompletionParams(buffer.identifier, buffer.at("(p); Lo‸"))
    items = await editor.client.text_document_completion_async(request)
    assert isinstance(items, Sequence)
    names = [item.label for item in items if item.kind != types.CompletionItemKind.Keyword]
    assert sorted(names) == ["Location", "Place", "Thing"]


async def test_hover_and_definition_lead_into_the_library(editor: Editor) -> None:
    buffer, client = editor.open("monkey/src/main.mad", "mad"), editor.client
    place = (buffer.identifier, buffer.at("-> ‸Location"))
    hover = await client.text_document_hover_async(types.HoverParams(*place))
    assert hover is not None and isinstance(hover.contents, types.MarkupContent)
    assert "Value(x) is Location(x)" in hover.contents.value
    found = await client.text_document_definition_async(types.DefinitionParams(*place))
    assert isinstance(found, Sequence) and isinstance(found[0], types.Location)
    line = TextDocument(found[0].uri).lines[found[0].range.start.line]
    assert line.strip() == "Location(Thing): simple(Place);"


async def test_references_rename_and_outline_agree(editor: Editor) -> None:
    buffer, client = editor.open("monkey/src/main.mad", "mad"), editor.client
    before, position = buffer.document.source, buffer.at("is ‸Elevation")
    references = types.ReferenceParams(types.ReferenceContext(True), buffer.identifier, position)
    found = await client.text_document_references_async(references)
    assert len(found or []) == before.count("Elevation")
    rename = types.RenameParams(buffer.identifier, position, "𝒳高さ")
    buffer.apply(await client.text_document_rename_async(rename))
    assert buffer.document.source == before.replace("Elevation", "𝒳高さ")
    outline = types.DocumentSymbolParams(buffer.identifier)
    _, module = await client.text_document_document_symbol_async(outline) or []
    assert isinstance(module, types.DocumentSymbol)
    assert "𝒳高さ" in [part.name for part in module.children or []]


async def test_formatting_restores_an_example(editor: Editor) -> None:
    neat = (editor.folder / "monkey/src/main.mad").read_text(encoding="utf-8")
    buffer = editor.open("monkey/src/main.mad", "mad", neat.replace("  ", "").replace(";", " ;"))
    request = types.DocumentFormattingParams(buffer.identifier, types.FormattingOptions(8, False))
    buffer.edit(await editor.client.text_document_formatting_async(request) or [])
    assert buffer.document.source == neat


async def test_the_lens_runs_its_query(editor: Editor) -> None:
    buffer, client = editor.open("monkey/src/main.mad", "mad"), editor.client
    (lens,) = await client.text_document_code_lens_async(types.CodeLensParams(buffer.identifier))
    assert lens.range.start == buffer.at("‸query Climb") and lens.command is not None
    run = types.ExecuteCommandParams(lens.command.command, lens.command.arguments)
    await client.workspace_execute_command_async(run)
    assert "solution of length 2" in client.messages[-1].message
    assert "do ClimbOn" in client.messages[-1].message
