// Walks a guest's path in Firefox, and prints what it saw as JSON for test_firefox.py.
// Usage: node guest_path.js FIREFOX BOARD_URL EMAIL PROXY_PORT

import puppeteer from "puppeteer-core";

const [executablePath, boardUrl, email, proxyPort] = process.argv.slice(2);

// Firefox never sends loopback through a proxy. All else goes to a closed port, with no look-up.
const LOOPBACK_ONLY = {
  "network.proxy.type": 1,
  "network.proxy.http": "127.0.0.1",
  "network.proxy.http_port": Number(proxyPort),
  "network.proxy.ssl": "127.0.0.1",
  "network.proxy.ssl_port": Number(proxyPort),
  "network.proxy.failover_direct": false,
  "network.proxy.allow_bypass": false,
  "network.dns.disabled": true,
  "network.trr.mode": 5,
};
const NO_BACKGROUND_TRAFFIC = {
  "app.normandy.enabled": false,
  "browser.region.network.url": "",
  "browser.safebrowsing.downloads.remote.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.getAddons.cache.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "network.dns.disablePrefetch": true,
};

const browser = await puppeteer.launch({
  browser: "firefox",
  executablePath,
  timeout: 90_000,
  extraPrefsFirefox: { ...LOOPBACK_ONLY, ...NO_BACKGROUND_TRAFFIC },
});
try {
  const page = await browser.newPage();
  const seen = { errors: [], overflows: [] };
  page.on("pageerror", (error) => seen.errors.push(error.message));
  page.setDefaultTimeout(60_000);
  await page.setViewport({ width: 390, height: 844 });

  const textOf = (selector) => page.$eval(selector, (e) => e.innerText.replace(/\s+/g, " "));
  const isOnScreen = (selector) =>
    page.$eval(selector, (element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
  // Some pages on the way move on by themselves, so this waits for the last one.
  const arriveAt = async (selector) => {
    await page.waitForSelector(selector);
    await page.waitForFunction(() => document.readyState === "complete");
    const isTooWide = await page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
    if (isTooWide) seen.overflows.push(page.url());
  };

  await page.goto(boardUrl);
  await arriveAt(".board");
  await page.click('.board a[href*="/contribute"]');

  await arriveAt("form.contribute");
  await page.click("[name=cover_fee]");
  seen.button = await textOf(".pay button");
  seen.needsNoScrolling = (await isOnScreen(".pay button")) && (await isOnScreen(".pay .more"));
  await page.click(".pay button");

  await page.waitForSelector("[name=outcome][value=paid]");
  await page.click("[name=outcome][value=paid]");

  await arriveAt("#late-details");
  await page.type("[name=message]", "Happy birthday from Firefox");
  await page.type("[name=email]", email);
  await Promise.all([page.waitForNavigation(), page.keyboard.press("Enter")]);
  await arriveAt("dl");
  seen.thanks = await textOf("main");

  console.log(JSON.stringify(seen));
} finally {
  await browser.close();
}
