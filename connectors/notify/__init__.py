"""Sends alarms and summaries to MQTT, a webhook, e-mail and chats."""
