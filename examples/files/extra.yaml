title: Orders API, gold plan
description: Read and write access to orders.
license: CC-BY-4.0
royalties:
  alice.test.near: 2.5%
reference:
  website: https://example.com/orders
traits:
  plan: gold
