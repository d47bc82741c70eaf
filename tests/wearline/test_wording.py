"""Messages of the API, as the command line words them."""

import ast

import pytest

from tests.support.outside import ROOT
from wearline.cli.wording import PHRASES, in_flags
from wearline_files import Options


@pytest.mark.parametrize(
    ("message", "worded"),
    [
        ("Add ?on_conflict=keep to keep it.", "Add --on-conflict keep to keep it."),
        ("as_of: give it or `at_cycle`, not both.", "--as-of: give it or --at-cycle, not both."),
        ("The unit's 'as_of' isn't in date_column.", "The unit's 'as_of' isn't in --date-column."),
        (""""it's as_of" and 'Set unit' stay.""", """"it's as_of" and 'Set unit' stay."""),
        ("They were set at risk, in one unit.", "They were set at risk, in one unit."),
        ('Keep "clock": "days".', "Keep --clock days."),
        ("Ask with `as_of=now`; and wait.", "Ask with --as-of now; and wait."),
        ("url: it is too long.", "--webhook: it is too long."),
    ],
)
def test_parameters_become_flags_and_users_text_stays(message, worded):
    assert in_flags(message) == worded


@pytest.mark.parametrize("option", Options.model_fields)
def test_each_option_of_the_reader_becomes_its_flag(option):
    assert in_flags(f"Set {option} to 'x'.") == f"Set --{option.replace('_', '-')} to 'x'."


def test_each_reworded_phrase_is_still_in_some_message():
    texts = "\n".join(
        node.value
        for package in ("service", "wearline_files", "prognostics")
        for file in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    assert [phrase for phrase in PHRASES if phrase not in texts] == []
