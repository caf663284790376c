"""The channels that a site's `notify` section asks for."""

from collections.abc import Iterator

from connectors.notify.mail import MailNotifier
from connectors.notify.mqtt import MqttNotifier
from connectors.notify.notice import Channel
from connectors.notify.webhook import WebhookNotifier
from model.errors import InputError
from model.site.reporting import ChatSettings
from model.site.site import Site


def channel_warnings(site: Site) -> Iterator[str]:
    for channel in channels_of(site).values():
        try:
            channel.check()
            if isinstance(channel, WebhookNotifier) and (chat := channel.chat()):
                yield f"notify.webhook leads to {chat}, which cannot show its JSON. Use notify.{chat}."
        except InputError as error:
            yield str(error)


def channels_of(site: Site) -> dict[str, Channel]:
    """By their key in `notify`."""
    notify = site.notify
    channels: dict[str, Channel] = {}
    if notify.mqtt is not None:
        channels["mqtt"] = MqttNotifier(site, notify.mqtt)
    if notify.webhook is not None:
        channels["webhook"] = WebhookNotifier(notify.webhook)
    if notify.email is not None:
        channels["email"] = MailNotifier(notify.email)
    for name, settings in notify:
        if isinstance(settings, ChatSettings):
            # Apprise takes a second to import.
            from connectors.notify.chat import ChatNotifier

            channels[name] = ChatNotifier(name, settings)
    return channels
