name: idrac-bootstrap
description: Gives a new server its address and password, and rotates the password later.
runtime: nodejs
main: index.ts
