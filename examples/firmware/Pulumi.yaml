name: idrac-firmware
description: Brings a fleet to declared firmware, one host at a time, and then to its settings.
runtime: nodejs
main: index.ts
