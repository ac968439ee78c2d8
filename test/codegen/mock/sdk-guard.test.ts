import express from "express";
import { expect, it } from "vitest";
import { onlyAt } from "../../../bench/only-at.mjs";
import { listen } from "../support.js";

it("the benchmark's guard keeps an SDK at its mock, also through a redirect", async () => {
  const reached = [];
  const other = await listen(express().use((req, res) => res.json(reached.push(req.url))));
  const mock = await listen(
    express().use((req, res) => (req.query.to ? res.redirect(req.query.to) : res.send("here"))),
  );
  const guarded = onlyAt(mock);
  expect(await (await guarded(`${mock}/?to=/`)).text()).toBe("here");
  for (const url of [other, `${mock}/?to=${other}`]) await expect(guarded(url)).rejects.toThrow("Refused to leave");
  expect(reached).toEqual([]);
});
