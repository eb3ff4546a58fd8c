"""The order of ``--help``: what most users need comes first."""

import click

_GROUPS_OF_COMMANDS = {
    "Transcribe": "decode align score",
    "Make it more accurate": "add lm tune learn",
    "Look into it": "check report demo cache",
}

_COMMON_OPTIONS = {
    "add": "--out --words --text --lexicon --lm --lang",
    "align": "--out --lexicon --lang --srt --textgrids --segments --jobs",
    "check": "--model --lexicon --lm",
    "decode": "--out --hotwords --lm --lexicon --lang --weights --srt --json --jobs",
    "kaldi align": "--nj --lexicon",
    "kaldi decode": "--lm --nj --lexicon --acwt --skip-scoring",
    "kaldi get-prons": "--nj --lexicon",
    "learn": "--out --lexicon --lang --dev --lm --update-model --jobs",
    "lm build": "--out --lang --prepared --order --spell-numbers --dev",
    "lm eval": "--lang --prepared --against --json",
    "lm link-grammar": "--out --lang --prepared --jobs",
    "lm mix": "--out --dev --weights --lang --prepared",
    "lm prepare": "--out --lang --spell-numbers",
    "lm structured": "--out --lang --prepared --jobs",
    "score": "--normalise --numbers --hotwords --against --alignments",
    "spell": "--lm --lang --out --suggest",
    "states": "--out --lexicon --dev --lm --jobs",
    "train": "--out --lexicon --features --jobs",
    "tune": "--out --hotwords --lm --lexicon --lang --jobs",
}
"""A command that is not here has few options, and lists them all together."""


def format_commands(group: click.Group, ctx: click.Context, formatter: click.HelpFormatter) -> None:
    commands = {
        name: command for name in group.list_commands(ctx) if (command := group.get_command(ctx, name))
    }
    width = max(map(len, commands))
    sections = {title: names.split() for title, names in _GROUPS_OF_COMMANDS.items()}
    grouped = {name for names in sections.values() for name in names}
    sections["More commands"] = [name for name in commands if name not in grouped]
    for title, names in sections.items():
        with formatter.section(title):
            room = formatter.width - 6 - width
            formatter.write_dl(
                [(name.ljust(width), commands[name].get_short_help_str(room)) for name in names]
            )


def format_options(ctx: click.Context, formatter: click.HelpFormatter) -> None:
    step = ctx.command_path.removeprefix(ctx.find_root().command_path).strip()
    rest = [option for option in ctx.command.get_params(ctx) if isinstance(option, click.Option)]
    common = [
        option for flag in _COMMON_OPTIONS.get(step, "").split() for option in rest if flag in option.opts
    ]
    rest = [option for option in rest if option not in common]
    for title, options in (
        [("Common options", common), ("More options", rest)] if common else [("Options", rest)]
    ):
        with formatter.section(title):
            formatter.write_dl([row for option in options if (row := option.get_help_record(ctx))])
