"""Activity-recognition data: TFDS builders, and a reader of users' own logs. No JAX.

`catalogue.load` gives a public data set's recordings, and `files.read` those of your own logs.
Once this package is imported, `tfds.builder` and `tfds.data_source` know the public sets too.
"""

from jaxhar_datasets import registration

registration.register()
