"""Markdown tables."""


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def seconds(value):
    if value >= 999:
        return f"{value / 60:.0f} min"
    return f"{value:.3g} s" if value >= 0.1 else f"{1000 * value:.3g} ms"


def megabytes(value):
    return f"{value / 1e6:,.0f} MB"


def speed_up(ours, peer):
    decimals = 0 if peer > 20 * ours else 1 if peer > ours else 2
    return f"**{peer / ours:.{decimals}f}**"
