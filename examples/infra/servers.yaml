# yaml-language-server: $schema=node_modules/pulumi-idrac/dist/servers.schema.json

# The baseline, for every server of both stacks.
# The login comes from IDRAC_USERNAME and IDRAC_PASSWORD, and is never stored.
defaults:
  accounts:
    # Pull requests are previewed with this login. Its password is in Pulumi.<stack>.yaml, encrypted.
    preview: { role: ReadOnly, enabled: true, password: { config: previewPassword } }
  components:
    iDRAC.Embedded.1:
      NTPConfigGroup.1#NTPEnable: Enabled
      NTPConfigGroup.1#NTP1: ntp.example.com
      Time.1#Timezone: UTC
    System.Embedded.1:
      ServerOS.1#HostName: { column: name }
      ServerTopology.1#RackSlot: { column: Rack slot }
  shutdownType: Graceful
  # After a restart, the next server waits until this host answers on port 22.
  readyWhen: { host: { column: OS address } }
  # A setting that you stop declaring goes back to its earlier value. So `git revert` undoes a change.
  onDrop: restore
  # The first row of each host list goes first.
  canary: 1

# What a role has in both stacks. A fleet takes it with `<<: *web`.
x-web: &web
  profileFile: profiles/web.xml
  # These run before and after a restart of the host, and never in a preview.
  drain: [kubectl, --context, { column: Cluster }, drain, --ignore-daemonsets, { column: name }]
  resume: [kubectl, --context, { column: Cluster }, uncordon, { column: name }]

x-db: &db
  profileFile: profiles/db.xml

# Production hosts restart only between these times. Keep window.yml's schedule inside them.
x-night: &night { from: "22:00", to: "04:00", timeZone: Europe/Amsterdam }

fleets:
  # The lab has no restart window, so it gets all of a change before production gets any.
  lab-web:
    <<: *web
    stacks: [lab]
    hosts: hosts/lab-web.csv

  lab-db:
    <<: *db
    stacks: [lab]
    hosts: hosts/lab-db.csv

  web:
    <<: *web
    stacks: [production]
    hosts: hosts/web.csv
    restartWindow: *night
    maxUnavailable: 2

  db:
    <<: *db
    stacks: [production]
    hosts: hosts/db.csv
    restartWindow: *night
    # Exceptions, by the name in the host list. For a dead iDRAC, write `skip: true`.
    servers:
      db-02:
        components:
          BIOS.Setup.1-1:
            SysProfile: PerfPerWattOptimizedOs # a standby
