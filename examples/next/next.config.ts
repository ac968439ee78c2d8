// No upgrade look-ups, and no AGENTS.md.
export default { agentRules: false, experimental: { agentUpgrade: false } };
