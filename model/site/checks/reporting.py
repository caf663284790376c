"""That the notifications name what the site has."""

from model.errors import SiteError
from model.site.sections import Sections


def check_reporting(site: Sections) -> None:
    """Raise a SiteError where `notify` names a broker that the site lacks."""
    brokers = [name for name, connection in site.connections.items() if connection.protocol == "mqtt"]
    if site.notify.mqtt is not None and site.notify.mqtt.connection not in brokers:
        raise SiteError(
            ("notify", "mqtt", "connection"),
            f"{site.notify.mqtt.connection!r} is not an MQTT connection",
            f"Use one of: {', '.join(brokers)}." if brokers else "Add the broker under connections.",
        )
