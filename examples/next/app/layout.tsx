export default async function Layout({ children }: React.PropsWithChildren) {
  // next dev compiles a route at its first call, which can outlast the five seconds that a hook gets.
  if (process.env.NODE_ENV === "development") {
    for (const route of ["hook", "jwks", "pin", "card"]) {
      await fetch(`http://localhost:${process.env.PORT}/api/${route}`, { method: "OPTIONS" });
    }
  }
  return (
    <html lang="en">
      <body>{children}</body>
    </html>
  );
}
