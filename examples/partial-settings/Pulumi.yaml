name: idrac-partial-settings
description: Manages a few BIOS and iDRAC settings, and leaves the rest alone.
runtime: nodejs
main: index.ts
