// In North America, the lines 555-0100 to 555-0199 of every area code are kept for fiction.

/**
 * Of the United States, and old enough for any validator to know. 201, 202, 212 and 415 are left out, since people
 * pick their own example numbers there.
 */
const AREA_CODES = `203 205 206 207 208 209 210 213 214 215 216 217 218 219 224 225 228 229 231 234 239 240 248 251
  252 253 254 256 260 262 267 269 270 276 281 301 302 303 304 305 307 308 309 310 312 313 314 315
  316 317 318 319 320 321 323 325 330 334 336 337 339 347 351 352 360 361 386 401 402 404 405 406
  407 408 409 410 412 413 414 417 419 423 425 432 434 435 440 443 469 478 479 480 484 501 502 503
  504 505 507 508 509 510 512 513 515 516 517 518 520 530 540 541 551 559 561 562 563 567 570 571
  573 574 580 585 586 601 602 603 605 606 607 608 609 610 612 614 615 616 617 618 619 620 623 626
  630 631 636 641 646 650 651 660 661 662 678 682 701 702 703 704 706 707 708 712 713 714 715 716
  717 718 719 720 724 727 731 732 734 740 754 757 760 763 765 770 772 773 774 775 781 785 786 801
  802 803 804 805 806 808 810 812`.split(/\s+/);

const FICTIONAL_NUMBERS = AREA_CODES.length * 100;

/**
 * A number that reaches nobody, and another for each `count` from 1. Once the valid ones are used up, they are in the
 * area code 555, which does not exist. `start` is any whole number, and says which comes first.
 */
export function madeUpPhone(count: number, start: number): string {
  if (count > FICTIONAL_NUMBERS) return `+1555${String(count).padStart(11, "0")}`;
  const position = (start + count) % FICTIONAL_NUMBERS;
  const line = 100 + Math.floor(position / AREA_CODES.length);
  return `+1${AREA_CODES[position % AREA_CODES.length]}5550${line}`;
}

/** For one who chose a number that is taken, and cannot see why. */
export function adviceOnTaken(value: string): string {
  const mayBeMadeUp = AREA_CODES.includes(/^\+1(\d{3})55501\d\d$/.exec(value)?.[1] ?? "");
  return mayBeMadeUp ? " The stub makes up such numbers; for your own, use the area code 201, 202, 212 or 415." : "";
}
