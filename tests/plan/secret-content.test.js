const { Redactor } = require("../../dist/provider/plan/redaction");
const { holdsSecret } = require("../../dist/provider/plan/rules/secrets");
const { CONTENTS } = require("../support/markers");

const hide = (text, secrets) => new Redactor(secrets).hide(text);

test.each([
  ...CONTENTS.map((put) => put("hunter2")),
  "socks4://deploy:hunter2@192.0.2.1:1080",
  "ftp://ops@example.com:hunter2@files/a",
  "https://deploy:12345#hunter2@files/a",
  "https://:hunter2@files/a",
  "deploy:hunter2@//files/share/a.iso",
  "//files/share,username=deploy,password=hunter2",
  "https://files/a?X-Amz-Signature=hunter2&b=1",
  "https://files/a?sv=1&sig=hunter2",
  "-----BEGIN RSA PRIVATE KEY-----\nhunter2\n-----END RSA PRIVATE KEY-----",
])("%j is a secret under any name", (value) => {
  expect([holdsSecret(value), hide(value)]).toEqual([true, expect.not.stringContaining("hunter2")]);
});

test.each([
  "https://files.example.com:8443/users/ops@example.com",
  "https://[2001:db8::1]/a@b",
  "ops@example.com",
  "mailto:ops@example.com",
  "Questions: ops@example.com",
  "files:/export/a@b.iso",
  "chacha20-poly1305@openssh.com,aes256-gcm@openssh.com",
  "iqn.2000-01.com.example:disk@rack",
  "Disk.Virtual.0:RAID.Integrated.1-1@0a1b2c",
  "(&(userPassword=*)(cn=ops))",
  "https://files/a?version=1&monkey=2",
])("%j is no secret", (value) => {
  expect([holdsSecret(value), hide(value)]).toEqual([false, value]);
});

test("a message loses the login, and keeps the address", () => {
  expect(hide("cannot reach https://deploy:p@ss@files/a: ask ops@example.com")).toBe(
    "cannot reach https://[secret]@files/a: ask ops@example.com",
  );
});

test("a secret that is a common word is hidden only as an account's name", () => {
  const text = 'no user slot for the account "user" (Account.user#Role); account removed: user';
  expect(hide(text, ["user"])).toBe(text.replace(/user(?! slot)/g, "[secret]"));
});
