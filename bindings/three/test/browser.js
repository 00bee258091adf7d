// Headless Chromium, and a page that fails on any error or any request to another origin.

import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";

export const PACKAGE = fileURLToPath(new URL("..", import.meta.url));

export function launch() {
    return chromium.launch({
        executablePath: process.env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
        args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--js-flags=--expose-gc"],
    });
}

/**
 * Imports a module into a page. The caller knows its type.
 * @template Module
 * @param {import("playwright-core").Page} page
 * @param {string} path relative to the page
 * @returns {Promise<import("playwright-core").JSHandle<Module>>}
 */
export function importInto(page, path) {
    return /** @type {never} */ (page.evaluateHandle((url) => import(url), new URL(path, page.url()).href));
}

/**
 * @param {import("playwright-core").Browser} browser
 * @param {string} url
 */
export async function open(browser, url) {
    const page = await browser.newPage({ viewport: { width: 800, height: 450 } });
    page.setDefaultTimeout(180_000);
    /** @type {string[]} */
    const faults = [];
    page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("request", (request) => request.url().replace("blob:", "").startsWith(new URL(url).origin) || faults.push(request.url()));
    await page.goto(url);
    return { page, faults };
}
