export const APP_PORT = process.env.APP_PORT ?? "4021";
export const STUB_PORT = process.env.STUB_PORT ?? "4020";
export const STUB_URL = `http://127.0.0.1:${STUB_PORT}`;
