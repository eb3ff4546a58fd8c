from collections import Counter

import click


@click.command("cache")
@click.option("--clear", is_flag=True, help="Delete all that no running job needs.")
def command(clear: bool) -> None:
    """Show what the cache holds, or clear it.

    GOVOR_CACHE names its folder, or is `off`. GOVOR_CACHE_GB is its limit.
    """
    from govor.files import cache_folder

    if (root := cache_folder.cache_root()) is None:
        return click.echo("The cache is off, as GOVOR_CACHE says.")
    if clear:
        cache_folder.clear(root)
    sizes: Counter[str] = Counter()
    for entry in cache_folder.entries(root):
        sizes[entry.namespace] += entry.size
    click.echo(f"{root}: {sizes.total() / 1e6:,.1f} MB of at most {cache_folder.limit_bytes() / 1e6:,.0f}")
    for namespace, size in sizes.most_common():
        click.echo(f"{size / 1e6:10,.1f} MB  {namespace}")
