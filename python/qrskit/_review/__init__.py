"""The editor: a local server over `Beats.edit`, and in ``page/`` what the browser runs."""
