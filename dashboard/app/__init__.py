"""The dashboard as a web application. The address says what to show; the server keeps nothing about a user."""
