/** The part that is used. The published types ask for a valid document, and that is yet to be checked. */
declare module "swagger2openapi" {
  export function convertObj<Swagger>(swagger: Swagger, options: object): Promise<{ openapi: Swagger }>;
}
