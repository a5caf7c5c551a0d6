"""The portal's pages. The mode is in each address, so two tabs cannot be mixed up."""
