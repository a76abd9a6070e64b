"""``gm97fem doctor``"""

import typer

from gm97fem.cli.common import Json, answer


def _show(name: str, check: dict[str, str]) -> None:
    fix = f"\n{'':18}To mend it: {check['fix']}" if "fix" in check else ""
    print(f"{check['status']:<9}{name:<9}{check['detail']}{fix}", flush=True)


def doctor(as_json: Json = False) -> None:
    """Check the installation, and say how to mend it. The status is 1 if a check fails."""
    from gm97fem.simulation.installation.doctor import doctor as examine
    from gm97fem.simulation.installation.platform import launched

    if launched()[1] != 0:
        return
    report = examine(None if as_json else _show)
    failed = [name for name, check in report["checks"].items() if check["status"] == "failed"]
    answer(report, f"Failed: {', '.join(failed)}." if failed else "Ready to run.", as_json)
    if failed:
        raise typer.Exit(1)
