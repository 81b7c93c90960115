//! Fits against those that lme4 gave.

mod gridfix {
    use std::path::Path;

    use ctx_glmm::{Coefficient, Column, Data, Fit, Model, Options, RandomTerm};
    use ctx_testkit::{Case, Tolerance, cases, read_json, real_data};
    use serde_json::{Value, from_value};

    #[test]
    fn mixed_models_match_lme4() {
        cases("gridfix", "mixed_model").iter().for_each(check);
    }

    #[test]
    #[ignore = "needs the tutorial's and lme4's tables in CTX_DATA"]
    fn real_tables_are_fitted_as_by_lme4() {
        let folder = real_data("gridfix");
        let listing = read_json(&folder.join("cases.json"));
        let entries = listing.get("cases").unwrap_or(&listing).as_array().unwrap();
        let fits = entries
            .iter()
            .filter(|entry| entry["kind"] == "mixed_model");
        assert!(fits.clone().count() > 0);
        for entry in fits {
            check(&Case {
                name: entry["name"].as_str().unwrap().into(),
                entry: entry.clone(),
                folder: folder.clone(),
            });
        }
    }

    fn check(case: &Case) {
        let (params, want) = (&case.entry["params"], read_json(&case.path("expected")));
        let data = read(&case.folder.join(params["table"].as_str().unwrap()), params);
        let mut options = Options::new(from_value(params["family"].clone()).unwrap());
        options.reml = params["reml"].as_bool().unwrap_or(options.reml);
        let formula = params["formula"].as_str().unwrap().parse().unwrap();
        let model = Model::new(&formula, &data, &options).unwrap();
        let fit = model.fit(&|_, _| {}).unwrap();
        let checks = Checks {
            case,
            fit: &fit,
            want: &want,
        };
        checks.probe(&model);
        checks.whole();
        checks.fixed();
        checks.random();
    }

    fn read(path: &Path, params: &Value) -> Data {
        let separator = params["sep"].as_str().unwrap_or(",").as_bytes()[0];
        let mut builder = csv::ReaderBuilder::new();
        let mut reader = builder.delimiter(separator).from_path(path).unwrap();
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        let factors = names(&params["factors"]);
        let mut data = Data::new();
        for (index, name) in reader.headers().unwrap().iter().enumerate() {
            let cells = rows.iter().map(|row| &row[index]);
            let cells = cells.map(|cell| Some(cell).filter(|cell| !matches!(*cell, "" | "NA")));
            let numbers = cells
                .clone()
                .map(|cell| cell.map_or(Ok(f64::NAN), str::parse));
            let column = match numbers.collect::<Result<Vec<_>, _>>() {
                Ok(numbers) if !factors.iter().any(|f| f == name) => Column::numbers(numbers),
                _ => Column::factor(cells),
            };
            data.insert(name, column).unwrap();
        }
        data
    }

    /// The items of a list. R writes a list of one as the item alone.
    fn items(value: &Value) -> &[Value] {
        match value {
            Value::Null => &[],
            Value::Array(items) => items,
            one => std::slice::from_ref(one),
        }
    }

    fn names(value: &Value) -> Vec<String> {
        from_value(items(value).into()).unwrap()
    }

    fn numbers(value: &Value) -> Vec<f64> {
        from_value(items(value).into()).unwrap()
    }

    struct Checks<'a> {
        case: &'a Case,
        fit: &'a Fit,
        want: &'a Value,
    }

    impl Checks<'_> {
        /// The case's tolerance of this name, as an absolute or a relative one.
        fn tolerance(&self, name: &str, times: f64) -> Option<Tolerance> {
            let size = self.case.entry["tolerance"][name].as_f64()? * times;
            let (atol, rtol) = if name.ends_with("_rel") {
                (0.0, size)
            } else {
                (size, 0.0)
            };
            Some(Tolerance { atol, rtol })
        }

        /// Checks whatever the case has both values and a tolerance for.
        fn near(&self, what: &str, got: &[f64], want: &[f64], tolerance: Option<Tolerance>) {
            if let Some(tolerance) = tolerance.filter(|_| !want.is_empty()) {
                tolerance.check_f64(&format!("{}: {what}", self.case.name), got, want);
            }
        }

        /// Values that the case lists in the order of its `key`, in the order of our names.
        fn reordered(&self, values: &Value, key: &str, ours: &[String]) -> Vec<f64> {
            let (values, theirs) = (numbers(values), names(&self.want[key]));
            assert_eq!(ours.len(), theirs.len(), "{}: {ours:?}", self.case.name);
            let index = |name: &String| theirs.iter().position(|other| other == name).expect(name);
            ours.iter()
                .filter_map(|name| values.get(index(name)).copied())
                .collect()
        }

        fn by_beta(&self, values: &Value) -> Vec<f64> {
            let ours: Vec<_> = self
                .fit
                .coefficients
                .iter()
                .map(|c| c.name.clone())
                .collect();
            self.reordered(values, "beta_names", &ours)
        }

        fn by_theta(&self, values: &Value) -> Vec<f64> {
            let ours: Vec<_> = self
                .fit
                .random
                .iter()
                .flat_map(RandomTerm::theta_names)
                .collect();
            self.reordered(values, "theta_names", &ours)
        }

        fn probe(&self, model: &Model) {
            let Some(probe) = self.want.get("probe") else {
                return;
            };
            let got = model.deviance(
                &self.by_theta(&probe["theta"]),
                &self.by_beta(&probe["beta"]),
            );
            let want = numbers(&probe["objective"]);
            self.near(
                "probe",
                &[got.unwrap()],
                &want,
                self.tolerance("probe_abs", 1.0),
            );
        }

        fn whole(&self) {
            let (fit, tight, name) = (self.fit, &self.want["tight"], &self.case.name);
            assert!(fit.converged, "{name}: {:?}", fit.notices);
            assert_eq!(tight["singular"], fit.singular, "{name}");
            assert_eq!(self.want["n"], fit.rows.len(), "{name}");
            assert_eq!(self.want["n_parameters"], fit.parameters(), "{name}");
            for (key, got, tolerance) in [
                (
                    "loglik",
                    Some(fit.loglik),
                    self.tolerance("loglik_abs", 1.0),
                ),
                ("aic", Some(fit.aic()), self.tolerance("loglik_abs", 2.0)),
                ("bic", Some(fit.bic()), self.tolerance("loglik_abs", 2.0)),
                ("sigma", fit.sigma, self.tolerance("sigma_rel", 1.0)),
            ] {
                self.near(key, got.as_slice(), &numbers(&tight[key]), tolerance);
            }
            let first = numbers(&tight["fitted_first5"]);
            let tolerance = self.effects_tolerance();
            self.near("fitted", &fit.fitted[..first.len()], &first, tolerance);
        }

        fn fixed(&self) {
            let tight = &self.want["tight"];
            let ours =
                |of: fn(&Coefficient) -> f64| Vec::from_iter(self.fit.coefficients.iter().map(of));
            let (se, conditional) = (self.by_beta(&tight["se"]), self.by_beta(&tight["se_rx"]));
            let in_se = |beta: Vec<f64>| Vec::from_iter(beta.iter().zip(&se).map(|(b, se)| b / se));
            let (got, want) = (
                in_se(ours(|c| c.estimate)),
                in_se(self.by_beta(&tight["beta"])),
            );
            self.near("beta", &got, &want, self.tolerance("beta_abs_in_se", 1.0));
            self.near("se", &ours(|c| c.se), &se, self.tolerance("se_rel", 1.0));
            let tolerance = self.tolerance("se_rx_rel", 1.0);
            self.near(
                "se_rx",
                &ours(|c| c.conditional_se),
                &conditional,
                tolerance,
            );
        }

        fn random(&self) {
            let tight = &self.want["tight"];
            let theta: Vec<_> = self
                .fit
                .random
                .iter()
                .flat_map(|term| term.theta.clone())
                .collect();
            let want = self.by_theta(&tight["theta"]);
            self.near("theta", &theta, &want, self.tolerance("theta_abs", 1.0));
            for term in &self.fit.random {
                assert_eq!(self.want["levels"][&term.group], term.levels.len());
                let modes = &tight["ranef"][&term.group];
                let levels = names(&modes["levels"]);
                for (effect, name) in term.names.iter().enumerate() {
                    let index = |level| term.levels.iter().position(|own| own == level).unwrap();
                    let got: Vec<_> = levels
                        .iter()
                        .map(|l| term.modes[index(l)][effect])
                        .collect();
                    self.near(name, &got, &numbers(&modes[name]), self.effects_tolerance());

                    let is_own = |row: &&Value| {
                        row["group"] == *term.group
                            && row["var1"] == **name
                            && row["var2"].is_null()
                    };
                    let listed = items(&tight["varcorr"]).iter().find(is_own);
                    let sd = listed.map_or(Vec::new(), |row| numbers(&row["sdcor"]));
                    self.near("sd", &[term.sd(effect)], &sd, self.effects_tolerance());
                }
            }
        }

        /// θ's tolerance, for what scales with θ and σ.
        fn effects_tolerance(&self) -> Option<Tolerance> {
            let Tolerance { atol, .. } = self.tolerance("theta_abs", 1.0)?;
            Some(Tolerance {
                atol: atol * self.fit.sigma.unwrap_or(1.0),
                rtol: atol,
            })
        }
    }
}
