"""The fault suite: scenarios that try to make the controller fail, and their judge."""
