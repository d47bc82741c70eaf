from .setups import behind_the_api as behind_the_api, work as work
