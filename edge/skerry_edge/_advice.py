"""Things in a valid site file that deserve a second look."""

from skerry_edge._site import Site, is_loopback


def advice_for(site: Site) -> list[str]:
    advice = []
    if not site.gensets:
        advice.append("There is no [[genset]], so there is no minimum load to hold.")
    for battery in site.batteries:
        if not site.inverters_of(battery):
            advice.append(
                f'Battery "{battery.name}" has no [[inverter]], so it can\'t serve the load.'
            )
        if site.chargers_of(battery) and battery.charge_v is None:
            advice.append(
                f'Battery "{battery.name}" has no charge_v. While Skerry limits its chargers they '
                "give up their own charge stages, so set it to the bank's float voltage."
            )
    if not is_loopback(site.api.host):
        advice.append(f"Anyone who can reach {site.api.listen} can read the status.")
    return advice
