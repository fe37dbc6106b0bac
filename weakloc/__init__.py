"""The application: files, commands, figures and reports."""
