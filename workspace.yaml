# Loads the project in $PAXLOAD_PROJECT, else the one in this folder, else ./paxload-demo.
load_from:
  - python_module:
      module_name: paxload_assets.definitions
      location_name: paxload
