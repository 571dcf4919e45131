"""Known cases that tell a user whether the plugin is sound on their system."""
