name: pulumi-idrac
description: Sets two session timeouts on the iDRAC named in the stack's config. Needs no restart.
runtime: nodejs
# A file, not a folder: given a folder, Pulumi runs this package's own entry point and creates nothing.
main: examples/quickstart/index.ts
