"""Adds SCADA exports to a journal, rated as they were recorded."""
