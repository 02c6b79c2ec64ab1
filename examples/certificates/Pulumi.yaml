name: idrac-certificates
description: Gives each iDRAC of a fleet a web certificate from a private authority, and renews it.
runtime: nodejs
main: index.ts
